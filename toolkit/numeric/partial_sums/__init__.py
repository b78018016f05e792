"""The law of a sum of scaled draws that share a history."""
