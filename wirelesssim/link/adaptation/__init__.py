"""Link adaptation: the policies by which a transmitter chooses how to send each picture."""
