"""`python -m parsmi_zmq` is the `parsmi` command."""

from parsmi_zmq.cli import main

if __name__ == "__main__":
    main()
