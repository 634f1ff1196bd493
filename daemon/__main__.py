from heliolog.daemon.cli import main

main(prog_name="heliolog")
