"""Rebuild the bundled shapes and counts: `python -m nyc_collisions.bundled.rebuild --help`."""

from nyc_collisions.cli.rebuild import main, rebuild

__all__ = ["rebuild"]

if __name__ == "__main__":
    main()
