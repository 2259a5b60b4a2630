from dsta_dist.cli import main

main()
