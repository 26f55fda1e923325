"""What every part uses: errors, notes, options, settings, progress, arrays, compiling and files on disk."""
