import sys

from floodlab.cli import main

sys.exit(main())
