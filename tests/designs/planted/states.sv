module top(input clk, input start, input done, input abort);
  typedef enum logic [1:0] {IDLE, LOAD, RUN, DRAIN} state_t;
  state_t state = IDLE, next;
  reg locked = 0;
  always @* begin
    next = state;
    case (state)
      IDLE: if (start) next = LOAD;
      LOAD: next = RUN;
      RUN:
        if (abort)
          next = IDLE; // planted
        else if (done)
          next = DRAIN;
      DRAIN: next = IDLE;
    endcase
  end
  always @(posedge clk) begin
    state <= next;
    if (state == LOAD)
      locked <= 1;
    else if (state == DRAIN)
      locked <= 0;
  end
  always @(posedge clk) assert (state != IDLE || !locked);
endmodule
