"""The methods side by side, on one linear program or on portfolio models."""
