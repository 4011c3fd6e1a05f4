from reliability_site.cli import main

main()
