"""`python -m stepward`"""

from stepward.cli import main

main()
