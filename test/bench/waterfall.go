package bench

import "fmt"

const waterfallClasses = 20

// waterfall compares an exit's waterfall with the cap table of the same register.
func (r *run) waterfall() error {
	holders := r.scaled(10_000)
	r.progress("writing a register of %d classes and %s holders", waterfallClasses, formatCount(holders))
	b, err := r.serveLedger(r.newSite(), "exit", 0)
	if err != nil {
		return err
	}
	err = inTurn(
		b.filling(1, func(int) string { return `"command":"define_class","id":"c0","name":"Common","unlimited":true` }),
		b.filling(waterfallClasses-1, definePreferred),
		b.filling(holders, registerHolder),
		b.filling(holders, func(i int) string {
			return fmt.Sprintf(`"command":"issue_shares","class":"c%d","holder":"h%d","units":%d`, i%waterfallClasses, i, 1000+i)
		}),
		func() error { return b.settle(r.ctx) },
	)
	if err != nil {
		return err
	}
	took, err := alternate(2*r.Rounds+1, b.getting("/cap-table"), b.getting("/waterfall?amount=250000000"))
	if err != nil {
		return err
	}
	size := fmt.Sprintf(" of %d classes and %s holders", waterfallClasses, formatCount(holders))
	r.add(
		row{work: "The cap table" + size, took: took[0].p50},
		row{work: "The waterfall" + size, took: took[1].p50, ratio: compared(ratio(took[1].p50, took[0].p50), "the cap table").atMost(3)},
	)
	return nil
}

// definePreferred gives each class its own price and ratio. One in four participates, up to a cap.
func definePreferred(i int) string {
	return fmt.Sprintf(`"command":"define_class","id":"c%d","name":"Series %[1]d","unlimited":true,"converts_to":"c0",`+
		`"conversion_ratio":"%d/97","issue_price":"%d.37","seniority":%d,"participating":%t,"participation_cap":3`, i+1, 97+i, 1+i/3, i/4, i%4 == 0)
}
