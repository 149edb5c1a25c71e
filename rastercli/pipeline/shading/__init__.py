"""The steps that programs are made of. Each works on sixteen fragments."""
