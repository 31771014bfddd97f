"""What the switch does with frames that no plug-in claims."""
