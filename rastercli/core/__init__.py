"""What every layer uses: errors, files, colour, threads and portable maths."""
