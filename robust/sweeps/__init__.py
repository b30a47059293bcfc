"""Sweeps: many cases of one study, solved on Ray and kept in a folder."""
