"""`python -m xfrm`."""

from xfrm.cli import main

if __name__ == "__main__":
    main()
