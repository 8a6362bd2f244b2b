package console

import "time"

// On a loaded machine a dry run can be slow, and tests must see what it decides.
func init() { trialTimeout = time.Hour }

// CommandsOfForms returns the command that each form runs, by the form's path in a ledger.
func CommandsOfForms() map[string]string {
	commands := map[string]string{"round": roundForm().command}
	for name, f := range forms() {
		commands["forms/"+name] = f.command
	}
	return commands
}

// GuardedRoutes returns the pattern of each route that needs a key.
func GuardedRoutes() (patterns []string) {
	for _, rt := range new(console).routes() {
		patterns = append(patterns, when(rt.role != noKey, []string{rt.pattern})...)
	}
	return patterns
}
