package bench

func (r *run) imports() error { return nil }
