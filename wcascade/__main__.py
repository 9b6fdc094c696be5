from wcascade.cli import main

main()
