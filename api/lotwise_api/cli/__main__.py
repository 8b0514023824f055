from lotwise_api.cli import main

main()
