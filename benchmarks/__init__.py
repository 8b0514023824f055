"""Speed, memory and plan quality, each measured beside a peer."""
