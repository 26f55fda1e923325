"""What a visitor works on: their file with its choices, and a run. Nothing here knows Streamlit."""
