"""Starting the service's processes, keeping them alive, and stopping them."""

from lotwise_api.serving.service import ROLES, Service, running

__all__ = ["ROLES", "Service", "running"]
