"""The entry point of `exactcr` and `python -m exactcr`."""

import sys


def main() -> int:
    try:  # Ctrl-C is quiet while the libraries load, too
        from exactcr import cli
    except KeyboardInterrupt:
        return 130
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
