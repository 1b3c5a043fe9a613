"""The health check: whether each agent would really be refused."""
