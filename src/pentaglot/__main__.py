from pentaglot.cli import main

main()
