from epiplan.cli import main

main()
