"""NIST's keyword-search file formats: ECF, kwlist, kwslist, RTTM and CTM."""
