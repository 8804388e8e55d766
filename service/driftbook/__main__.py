from driftbook.cli import main

main()
