"""Readers and writers of Kaldi's and OpenFst's files."""
