"""The memde server: studies, leases, the store and the gRPC service. Start it with `memde serve`."""
