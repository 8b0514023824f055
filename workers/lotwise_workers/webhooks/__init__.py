"""Sending events to webhooks, as Standard Webhooks 1.0 describes."""
