"""The dense back end: a few core variables, and auxiliary ones that are eliminated."""
