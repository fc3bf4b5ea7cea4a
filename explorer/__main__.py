"""`python -m baranov.explorer` is the `baranov` command."""

from baranov.explorer.cli import main

if __name__ == "__main__":
    main()
