package commands

import "reflect"

// readAheadFrom is how many steps a batch needs for reading ahead to save anything.
const readAheadFrom = 8

// idSeries lists the values that each text field takes along a batch, such as the holders of its grants.
// Some are no ids, which does no harm: the store reads ahead only along a series in which it has missed.
func idSeries(steps []Step) (series [][]string) {
	if len(steps) < readAheadFrom {
		return nil
	}
	type field struct {
		command string
		index   int
	}
	seriesOf := map[field]int{}
	for _, step := range steps {
		input := reflect.Indirect(step.input)
		for i := 0; input.Kind() == reflect.Struct && i < input.NumField(); i++ {
			value := input.Field(i)
			if value.Kind() != reflect.String || value.Len() == 0 {
				continue
			}
			n, seen := seriesOf[field{step.name, i}]
			if !seen {
				n, seriesOf[field{step.name, i}], series = len(series), len(series), append(series, nil)
			}
			series[n] = append(series[n], value.String())
		}
	}
	return series
}
