package console

import q "github.com/tallystick/tallystick/projections"

func plansPage(s *screen) {
	s.Title = "Equity plans"
	s.offer("Add a plan", "plan")
	s.list(s.planList())
}

func (s *screen) planList() list[q.Plan] {
	return list[q.Plan]{name: "plans", empty: "No plans. A plan is a pool of shares from which options and RSUs are granted.", order: "plan",
		fetch: func(paging q.Paging) (q.Page[q.Plan], error) { return q.ListPlans(s.ctx, s.view, s.search(paging)) },
		columns: []column[q.Plan]{
			{"Plan", 0, func(plan q.Plan) cell { return plain(plan.Name).linked(s.To("plans", plan.ID)) }},
			{"Class", folded, func(plan q.Plan) cell { return s.named(classField, plan.Class) }},
			{"Pool", numeric, func(plan q.Plan) cell { return count(plan.Pool) }},
			{"Granted", numeric | wide, func(plan q.Plan) cell { return count(plan.Granted) }},
			{"Available", numeric, func(plan q.Plan) cell { return count(plan.Available) }},
		}}
}

func planPage(s *screen) {
	plan, err := q.GetPlan(s.ctx, s.view, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Lead = plan.Name, "An equity plan of "+s.ClassName(plan.Class)
	s.offer("Grant an option", anOption, "plan", plan.ID)
	s.offer("Grant RSUs", anRSU, "plan", plan.ID)
	s.offer("Change the pool", "pool", "plan", plan.ID)
	s.offer("Issue restricted stock", "issue", "plan", plan.ID, "class", plan.Class)
	s.offer("Rename", "plan-name", "id", plan.ID)
	s.figure("Pool", count(plan.Pool))
	s.figure("Granted", count(plan.Granted))
	s.figure("Available", count(plan.Available))
	grants := s.instrumentList(q.InstrumentsQuery{Plan: plan.ID, Search: s.Param("q")})
	grants.title, grants.empty, grants.filters = "Grants", "No grants.", s.filter(searchFilter)
	s.list(grants, s.history(q.EntriesQuery{Plan: plan.ID}))
}
