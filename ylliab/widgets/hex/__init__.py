"""The hex view and its scroll bar."""
