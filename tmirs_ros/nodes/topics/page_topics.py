"""The hidden topics between the demo and the node `view`."""

PAGE_TOPIC = "_page"  # has a publisher once a page is open
ENDING_TOPIC = "_ending"  # the words that the page ends with
