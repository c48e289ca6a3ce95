import sys

from edgehar.cli.main import main

sys.exit(main())
