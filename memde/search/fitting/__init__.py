"""`auto` for fits, which models each residual."""
