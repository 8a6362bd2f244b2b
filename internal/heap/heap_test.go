package heap

import "testing"

func TestTheHeapGrowsLessTheLargerItIs(t *testing.T) {
	for liveMB, want := range map[int64]int{0: maxPercent, 16: maxPercent, 64: 300, 128: 100, 256: minPercent, 4096: minPercent} {
		if got := percentFor(liveMB << 20); got != want {
			t.Errorf("%d MB live: may grow by %d%%, want %d%%", liveMB, got, want)
		}
	}
}
