# pedell prints the words that fit COMP_LINE. Where it has none, the shell offers files.
complete -o default -C pedell pedell
