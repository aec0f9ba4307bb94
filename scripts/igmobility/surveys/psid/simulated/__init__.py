"""A stand-in for the PSID: the people, their answers in each wave, and the files."""
