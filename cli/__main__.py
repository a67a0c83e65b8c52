from rambla.cli import main

main()
