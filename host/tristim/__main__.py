"""`python -m tristim`."""

from tristim.cli._main import main

raise SystemExit(main())
