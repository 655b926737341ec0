"""The live page, the report made of it, and the service as JSON over HTTP."""
