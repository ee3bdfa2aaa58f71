from ssf.cli import main

main(prog_name="ssf")
