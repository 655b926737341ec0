from memde_cli.main import main

main()
