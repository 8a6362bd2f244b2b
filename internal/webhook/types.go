package webhook

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// commandPrefix starts the type of every event that a command writes, and of no other.
const commandPrefix = "ledger."

// isMistyped reports whether name looks like the type of a command's event, and is not one.
func isMistyped(name string) bool {
	known := slices.Concat(domain.WalletEventTypes(), domain.ShareEntryTypes(), domain.SplitTypes(), []string{
		domain.BatchCommitted{}.EventType(), domain.ClassDefined{}.EventType(), domain.ContractClosed{}.EventType(),
		domain.ContractCollected{}.EventType(), domain.ContractOpened{}.EventType(), domain.CurrencyDefined{}.EventType(),
		domain.DocumentKept{}.EventType(), domain.HolderRegistered{}.EventType(), domain.HolderUpdated{}.EventType(),
		domain.PeriodClosed{}.EventType(), domain.PlanDefined{}.EventType(), domain.ProceedsPaid{}.EventType(),
	})
	if strings.HasPrefix(name, commandPrefix) {
		return !slices.Contains(known, name)
	}
	return slices.Contains(known, commandPrefix+name)
}
