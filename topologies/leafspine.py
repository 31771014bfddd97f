"""A leaf-spine fabric, and a pattern for networks of your own.

    sudo python topologies/leafspine.py [options]

Any file that defines NODES and LINKS is a topology: `sudo floodlab run mine.py`.
"""

SPINES = [f"spine{number}" for number in range(1, 3)]
LEAVES = [f"leaf{number}" for number in range(1, 5)]

# The first is s1.
NODES = SPINES + LEAVES
LINKS = [(spine, leaf, {"cost": 10}) for spine in SPINES for leaf in LEAVES]

if __name__ == "__main__":
    from handover import run  # type: ignore[import-not-found]

    run(__file__)
