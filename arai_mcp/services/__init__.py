"""The async services: the adapters' only door to rules, decisions, approvals and the log."""
