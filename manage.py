#!/usr/bin/env python3
from iam.cli import main

if __name__ == "__main__":
    main()
