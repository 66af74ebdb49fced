# pedell prints the words that fit COMP_LINE.
complete -c pedell -a '(env COMP_LINE=(commandline -cp) pedell)'
