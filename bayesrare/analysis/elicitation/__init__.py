"""What an expert is asked, and shown in return."""
