"""The state machine around an algorithm. It keeps no record of trials."""
