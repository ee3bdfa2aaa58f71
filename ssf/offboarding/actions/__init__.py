"""Actions: streams whose deliveries are calls to an application's admin API."""
