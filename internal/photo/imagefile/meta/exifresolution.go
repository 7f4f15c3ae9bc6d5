package meta

// EXIFWithResolution returns the EXIF block for a format that has no other place for a resolution.
func (m Metadata) EXIFWithResolution() []byte {
	tags, _ := m.Tags()
	if ResolutionOf(tags).IsSet() || !m.Resolution.IsSet() {
		return m.EXIF
	}
	m.Resolution.Store(tags)
	return tags.Marshal()
}
