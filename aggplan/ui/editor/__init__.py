"""The screens that edit the plant file."""
