package targets

// kinds has the drivers by the settings key that chooses them.
var kinds = map[string]Kind{}
