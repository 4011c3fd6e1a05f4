from django.dispatch import Signal

# With `session`. It is sent after the commit.
session_approved = Signal()
