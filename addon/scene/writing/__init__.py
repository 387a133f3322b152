"""The one writer, and the transaction that takes its changes back."""
