from robust.cli.app import main

main()
