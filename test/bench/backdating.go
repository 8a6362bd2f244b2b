package bench

// backdating compares entries dated two years ago with the same dated today, after a short history and a long one.
func (r *run) backdating() error {
	const times = 41
	for _, grants := range []int{r.scaled(companyGrants / 10), r.scaled(companyGrants)} {
		c, err := r.serveCompany(r.newSite(), grants, 0)
		if err == nil {
			err = c.forfeitToday()
		}
		if err != nil {
			return err
		}
		for _, kind := range []struct {
			name  string
			entry func(i, age int) string
		}{
			{"An issuance", func(i, age int) string { return issuance(i%grants, 10, daysAgo(age)) }},
			{"An exercise", func(i, age int) string { return c.exercise(i, daysAgo(age)) }},
		} {
			var made int
			dated := func(age int) func() error {
				return func() error { made++; return c.post("/batch", alone(kind.entry(made, age))) }
			}
			took, err := alternate(times, dated(0), dated(730))
			if err != nil {
				return err
			}
			r.add(row{
				work: kind.name + " dated two years ago, among " + formatCount(grants) + " grants", sample: took[1],
				ratio: compared(ratio(took[1].p50, took[0].p50), "one dated today").atMost(5),
			})
		}
	}
	return nil
}
