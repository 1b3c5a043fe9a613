"""Shared policies: the `arai:extends` directive, the trust list, the fetch and its cache."""
