"""Run dss from a checkout: python cli.py --help."""

from dss.commands import main

if __name__ == "__main__":
    main()
