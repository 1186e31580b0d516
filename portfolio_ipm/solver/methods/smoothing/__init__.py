"""The methods of Rizman and Balko for complementarity problems, by smoothed NCP functions."""
