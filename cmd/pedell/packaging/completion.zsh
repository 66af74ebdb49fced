#compdef pedell

# pedell prints the words that fit COMP_LINE. Where it has none, the shell offers files.
local -a found
found=(${(f)"$(COMP_LINE="${words[1,CURRENT]}" pedell)"})
compadd -a found || _files
