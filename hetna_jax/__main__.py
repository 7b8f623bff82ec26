from hetna_jax.cli import main

main()
