package jpeg

import (
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// damage records the faults that viewers, which mostly use libjpeg, put up with.
// We recover from each as they do, so that people get the picture that they know.
type damage struct {
	badCode, badRestart, badProgression, shortData bool
	lostShare                                      float64 // of the worst scan's MCUs
	strayBytes, oddHeader, noEnd                   bool
}

// add takes in the faults of a scan that has been decoded.
func (d *damage) add(s *scan) {
	s.noteLeftovers()
	d.badCode = d.badCode || s.damage.badCode
	d.badRestart = d.badRestart || s.damage.badRestart
	d.badProgression = d.badProgression || s.damage.badProgression
	d.shortData = d.shortData || s.damage.shortData
	d.strayBytes = d.strayBytes || s.damage.strayBytes
	d.oddHeader = d.oddHeader || s.damage.oddHeader
	d.lostShare = max(d.lostShare, float64(s.lostMCUs)/float64(s.across*s.down))
}

// harm names a fault that may have changed pixels, or returns "".
func (d damage) harm() string {
	switch {
	case d.badRestart:
		return "its restart markers are out of order"
	case d.shortData:
		return "some of its coded data is missing"
	case d.badCode:
		return "some of its pixels do not decompress"
	case d.badProgression:
		return "one of its progressive scans is missing or out of order"
	}
	return ""
}

func (d damage) report(found *meta.Collector) {
	switch harm := d.harm(); {
	case d.lostShare > 0:
		found.Warn("the file is damaged: %s, and %.2g%% of the picture is grey or lacks detail; look for another copy",
			harm, min(100*d.lostShare, 99))
	case harm != "":
		found.Warn("the file is damaged: %s; look at the result, as part of it may be wrong", harm)
	case d.strayBytes:
		found.Warn("passed over stray bytes between the file's parts; it may be damaged")
	case d.noEnd:
		found.Warn("the file lacks its end marker, but the picture is whole")
	case d.oddHeader:
		found.Warn("ignored invalid values in a scan header; the picture is whole")
	}
}

// restartIfDue starts a new interval, before an MCU.
func (s *scan) restartIfDue() error {
	if s.interval == 0 {
		return nil
	}
	if s.untilRestart == 0 {
		s.noteLeftovers()
		found, err := s.findRestart()
		if err != nil {
			return err
		}
		s.coded.reset()
		s.restarts, s.untilRestart, s.eobRun, s.exhausted = s.restarts+1, s.interval, 0, !found
		for i := range s.parts {
			s.parts[i].lastDC = 0
		}
	}
	s.untilRestart--
	return nil
}

// findRestart moves past the marker that is due, or reports that its interval is
// missing. A marker that is one or two ahead shows a gap, and one that is one or two
// behind is a repeat. Any other number is taken for a wrong one.
func (s *scan) findRestart() (found bool, err error) {
	markers := s.coded.markers
	for {
		marker, err := markers.next()
		if err != nil {
			return false, codec.ErrTruncated
		}
		ahead := (marker - s.restarts) % 8
		switch {
		case isRestart(marker) && ahead == 0:
			return true, nil
		case marker >= markerBaseline && !isRestart(marker):
			markers.pending, s.damage.shortData = marker, true
			return false, nil
		}
		s.damage.badRestart = true
		switch {
		case !isRestart(marker) || ahead >= 6:
		case ahead <= 2:
			markers.pending = marker
			return false, nil
		default:
			return true, nil
		}
	}
}

// noteLeftovers looks for data that no MCU has used. Some encoders pad with a whole byte.
func (s *scan) noteLeftovers() {
	s.damage.strayBytes = s.damage.strayBytes || s.coded.bit+16 <= s.coded.endBit
}

// ranOut deals with a block that went past the end of the data. The rest of its
// interval stays blank, unless the data ended with the file.
func (s *scan) ranOut() error {
	if s.coded.markers.pending == 0 {
		return codec.ErrTruncated
	}
	s.coded.bit, s.exhausted, s.damage.shortData = s.coded.endBit, true, true
	return nil
}
