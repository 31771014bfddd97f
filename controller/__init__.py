"""The router: pure logic, with no clock, socket, thread or global randomness."""
