"""The small part of MATLAB's language that case files use. Nothing else is ever carried out."""
